"""The regime of a parameter point, from a catalogue or an atlas."""
