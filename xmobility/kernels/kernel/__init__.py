"""The stochastic kernel: the density of the final value for each initial one."""
