//go:build !purego

package kernel

// accelerated needs no test of the processor, as Go itself needs NEON.
func accelerated() []Table { return []Table{in256("NEON")} }
