// Package slurm runs the scripts of `cascade deploy slurm` on a real Slurm of three nodes.
package slurm
