"""How two versions of one measure differ, in steps that can each be taken or left."""
