"""The compiled half of FJSPOnline-v0: a shop that learns of orders, prices, breakdowns and durations as time goes."""
