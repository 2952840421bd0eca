"""What is drawn or printed: reports, certificates, charts and sketches."""
