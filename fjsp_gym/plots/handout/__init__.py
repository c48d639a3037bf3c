"""The hand-out: a PDF with the chart, and then a work list per machine and day."""
