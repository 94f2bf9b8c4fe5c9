"""The data behind the page's explorer, which templates/explorer draws in the browser."""
