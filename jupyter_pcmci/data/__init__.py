"""Reading, preparing and checking data, and which rows a test uses."""
