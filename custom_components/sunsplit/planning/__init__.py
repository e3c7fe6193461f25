"""Forecasts and the battery's plan: what the trainer needs for them, and what it sends back."""
