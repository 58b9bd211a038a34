// Package reliability measures a design under scatter, and finds the best one that is reliable enough.
//
// The method is SORA, sequential optimization and reliability assessment (Du and Chen, 2004), corrected by sampling:
//
//	system, propagate  what scatter reaches, and its way through the elements
//	peaks              each limit's most probable points, by inverse FORM
//	sample, moments    the true chances by importance sampling, and the true means and deviations
//	scenarios          the element that holds each limit at those points
//	cycle              the solve of the hierarchy with that element, and all this in turn until it settles
//	fitted, checks     for models, a trust region on wide fits, and the real runs that check them
//
// Every draw is seeded, and nothing is stored. A run that is resumed takes the same steps, and finds their runs in the record.
package reliability
