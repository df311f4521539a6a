"""The Dash app: its page and its server."""
