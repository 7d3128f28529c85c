"""What a scenario reads from files: sites, areas, lists of links and frames to replay."""
