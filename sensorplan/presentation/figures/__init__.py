"""Charts, as pure functions from a Result to Plotly figures. A module a model family."""
