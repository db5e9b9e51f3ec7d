"""One file for each way of writing assessments. Each turns its table into an `AssessmentTable`."""
