"""What differs between two methodologies or two projects, in meaning and in the result."""
