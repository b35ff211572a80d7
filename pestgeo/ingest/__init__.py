"""What the columns and values of each kind of input mean. `files` opens them, and `gridding` places them."""
