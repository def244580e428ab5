"""From case files to studies. All bad input is found here, before anything is solved."""
