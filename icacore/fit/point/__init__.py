"""The paper's point estimators, which maximise the noise-free likelihood."""
