"""Communities: a member's side, and the hub that adds members up and settles between them."""
