"""Risk quadrangles of Rockafellar and Uryasev on a finite table of scenarios."""
