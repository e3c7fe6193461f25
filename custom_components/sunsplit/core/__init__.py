"""What the integration and the trainer share: physics, the estimator and the messages.

Nothing is imported here, so that the light modules load without pvlib.
"""
