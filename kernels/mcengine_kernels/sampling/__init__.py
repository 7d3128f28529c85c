"""All that is drawn at random: the devices' positions, their SFs, their links and their traffic."""
