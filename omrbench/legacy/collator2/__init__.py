"""`collator-2`: settles structure first, weighs each difference from the page, and then scores the tokens."""
