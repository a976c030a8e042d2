"""What the questions share: how one is declared, its three steps, and how its result is shown."""
