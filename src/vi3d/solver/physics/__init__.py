"""The equations: Darcy's law, the transport of vapor, and the indoor mass balance."""
