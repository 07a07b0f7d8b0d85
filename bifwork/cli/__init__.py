"""Options in, one library call, a result out."""
