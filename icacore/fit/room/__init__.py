"""Sources heard with delays and echoes: a matrix a frequency, fitted by the paper's EM."""
