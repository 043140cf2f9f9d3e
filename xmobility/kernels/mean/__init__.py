"""The conditional mean: the expected final value for each initial one."""
