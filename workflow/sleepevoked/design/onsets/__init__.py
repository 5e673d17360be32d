"""When each stimulus began, by its event, its sample, its marker and a sensor."""
