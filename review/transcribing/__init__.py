"""`omrbench transcribe`: scores from a scan alone, with the measures to proofread."""
