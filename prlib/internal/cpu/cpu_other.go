//go:build !amd64 || purego

package cpu

func widest() Level { return PureGo }
