"""The solved fields as files for ParaView, and as the slices from which pictures are drawn."""
