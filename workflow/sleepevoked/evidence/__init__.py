"""The EEG behind each verdict, for a user to look at and overrule."""
