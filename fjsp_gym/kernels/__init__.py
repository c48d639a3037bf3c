"""The compiled rules. They trust their arguments: whoever calls one has validated them."""
