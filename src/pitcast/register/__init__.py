"""What is known of each thing that can fail. The criteria, reliability, the plan and the dig sheets read only this."""
