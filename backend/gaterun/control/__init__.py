"""The controllers, and the optimal control problems that they and their terminal set solve."""
