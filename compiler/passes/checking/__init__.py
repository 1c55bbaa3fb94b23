"""Passes that check types, branches and examples, and warn of likely slips."""
