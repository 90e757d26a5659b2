"""What the lessons compute. Nothing here draws, so each claim can be tested by itself."""
