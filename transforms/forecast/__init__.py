"""Tables of past yearly indices in; predictions, their backtest and its scores out."""
