"""What a run leaves behind: its folder, its pages and its TensorBoard events."""
