"""From signal to belief: epochs, evidence and the rule that ends a selection."""
