"""Matches welds and anomalies between runs, and anomalies to field digs."""
