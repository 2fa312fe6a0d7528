"""Archives, their replay, and the checks that cases expect."""
