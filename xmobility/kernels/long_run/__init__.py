"""What a fitted kernel implies: its projections, its ergodic density, and tests of that."""
