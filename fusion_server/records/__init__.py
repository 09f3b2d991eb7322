"""The residents' health records: from the ward's samples to minutes, and from those to reports."""
