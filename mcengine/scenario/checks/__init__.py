"""Every refusal and warning that needs no simulation."""
