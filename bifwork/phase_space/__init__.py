"""Phase portraits: nullclines, separatrices and cycles."""
