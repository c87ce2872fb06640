package parallel

// Hold keeps every loop on its caller's thread until release is called. It is
// for callers that fill the cores themselves. If a loop has the workers at that
// moment, Hold does nothing.
func Hold() (release func()) {
	if !pool.busy.CompareAndSwap(false, true) {
		return func() {}
	}
	return func() { pool.busy.Store(false) }
}
