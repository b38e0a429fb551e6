"""What `stepwell demo` plays: an expense claim that outlives the worker processing it."""
