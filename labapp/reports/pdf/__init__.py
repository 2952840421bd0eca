"""A small builder of PDF documents, shared by the calibration certificate and the run report."""
