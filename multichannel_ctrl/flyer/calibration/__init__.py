"""Finding what each channel truly does, by pulsing it and watching the poses."""
