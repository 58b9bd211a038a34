//go:build !linux

package main

func preferHugePages(string) {}
