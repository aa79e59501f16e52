// Package lsq solves small nonlinear least-squares problems by damped Gauss–Newton, without allocating.
//
// It serves the position fit (5.3b) and the trajectory fit (4.10) of Poore, "Multidimensional assignment formulation
// of data association problems arising from multitarget and multisensor tracking". Damping is Marquardt's, and starts
// only when a full step fails, because from a closed-form start one rarely does.
package lsq

import (
	"errors"
	"math"
)

// MaxParams is the most parameters that a model may have: position, velocity and acceleration in space.
const MaxParams = 9

var (
	// ErrUnobservable is returned when the measurements leave some combination of the parameters undetermined, as
	// parallel bearings do, or bearings from one place.
	ErrUnobservable = errors.New("lsq: the measurements do not determine the parameters")
	// ErrBadStart is returned when the model is not defined at the starting point.
	ErrBadStart = errors.New("lsq: the model is not defined at the starting point")
	// ErrNoConvergence is returned when the iterations run out.
	ErrNoConvergence = errors.New("lsq: no convergence")
	// ErrSize is returned for no parameters, or more than MaxParams.
	ErrSize = errors.New("lsq: the number of parameters must be from 1 to 9")
)

// Model is what is fitted.
type Model interface {
	// Linearize adds every measurement to eq, for the parameters x. It returns false where it is not defined.
	Linearize(x []float64, eq *Equations) bool
}

const (
	maxIterations = 40
	// A step that promises to lower χ² by less than this is a thirtieth of a standard deviation long, and the last.
	tolerance = 1e-3
	// Marquardt's factor after a first failed step, and what it is multiplied or divided by.
	firstDamping, dampingRatio = 1e-3, 10
)

// Solver holds the space for one fit at a time, and the last fit's results. The zero value is ready for use.
type Solver struct {
	equations [2]Equations
	factor    cholesky
	trial     [MaxParams]float64
	chi2      float64
}

// Fit moves x from a starting point to the nearest minimum of the model's χ². After an error x is the best point seen,
// and the Solver's results mean nothing.
func (s *Solver) Fit(model Model, x []float64) error {
	n := len(x)
	if n < 1 || n > MaxParams {
		return ErrSize
	}
	here, there := &s.equations[0], &s.equations[1]
	if !here.build(model, x) {
		return ErrBadStart
	}
	var step [MaxParams]float64
	trial, damping := s.trial[:n], 0.0
	for range maxIterations {
		if !s.factor.decompose(here, 0) {
			return ErrUnobservable
		}
		promise := s.factor.solve(&here.gradient, &step)
		if promise < tolerance {
			for i := range x {
				x[i] += step[i]
			}
			s.chi2 = max(here.chi2-promise, 0)
			return nil
		}
		if damping > 0 {
			s.factor.decompose(here, damping)
			promise = s.factor.solve(&here.gradient, &step)
		}
		for i := range x {
			trial[i] = x[i] + step[i]
		}
		switch {
		case there.build(model, trial) && there.chi2 < here.chi2:
			copy(x, trial)
			here, there = there, here
			if damping /= dampingRatio; damping < firstDamping {
				damping = 0
			}
		case promise < tolerance:
			// No short step helps: the minimum is one whose curvature the linearisation misses.
			s.factor.decompose(here, 0)
			s.chi2 = here.chi2
			return nil
		default:
			damping = max(damping*dampingRatio, firstDamping)
		}
	}
	return ErrNoConvergence
}

// Chi2 returns the last fit's sum of squared residuals, each divided by its variance.
func (s *Solver) Chi2() float64 { return s.chi2 }

// LogDetCovariance returns the logarithm of the determinant of the last fit's covariance.
func (s *Solver) LogDetCovariance() float64 {
	product := 1.0
	for _, inverse := range s.factor.inversePivot[:s.factor.n] {
		product *= inverse
	}
	return math.Log(product)
}

// Covariance writes the last fit's n×n covariance into dst, row by row.
func (s *Solver) Covariance(dst []float64) { s.factor.invert(dst) }
