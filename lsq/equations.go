package lsq

import "math"

// Symmetric and triangular matrices are packed by rows of the lower triangle, so a small problem touches little memory.
const packed = MaxParams * (MaxParams + 1) / 2

// Equations are the normal equations of a model at one point.
type Equations struct {
	n           int
	chi2        float64
	gradient    [MaxParams]float64
	information [packed]float64
}

// Add adds one independent measurement: the gradient of its predicted value, which has an entry for each parameter,
// the measured value less the predicted one, and its variance.
func (e *Equations) Add(gradient []float64, residual, variance float64) {
	weight := 1 / variance
	e.chi2 += weight * residual * residual
	if len(gradient) == 3 { // A position: nearly all of the node's fits.
		x, y, z := gradient[0], gradient[1], gradient[2]
		wx, wy, wz := weight*x, weight*y, weight*z
		e.gradient[0] += wx * residual
		e.gradient[1] += wy * residual
		e.gradient[2] += wz * residual
		e.information[0] += wx * x
		e.information[1] += wy * x
		e.information[2] += wy * y
		e.information[3] += wz * x
		e.information[4] += wz * y
		e.information[5] += wz * z
		return
	}
	at := 0
	for i, g := range gradient {
		g *= weight
		e.gradient[i] += g * residual
		for _, h := range gradient[:i+1] {
			e.information[at] += g * h
			at++
		}
	}
}

func (e *Equations) build(model Model, x []float64) bool {
	e.n, e.chi2 = len(x), 0
	e.gradient = [MaxParams]float64{}
	clear(e.information[:e.n*(e.n+1)/2])
	return model.Linearize(x, e) && e.chi2 <= math.MaxFloat64
}

// cholesky is the decomposition L·D·Lᵀ of an information matrix, with ones on L's diagonal.
type cholesky struct {
	n            int
	lower        [packed]float64
	inversePivot [MaxParams]float64
}

// A pivot that has lost this much of its diagonal entry is rounding error. The test is free of the parameters' units.
const singular = 1e-11

// decompose factors e's information. It returns false if that is singular.
func (c *cholesky) decompose(e *Equations) bool {
	c.n = e.n
	var scaled [MaxParams]float64 // the current row of L·D
	for i, row := 0, 0; i < c.n; i, row = i+1, row+i+1 {
		pivot := e.information[row+i]
		for j, above := 0, 0; j < i; j, above = j+1, above+j+1 {
			sum := e.information[row+j]
			for k := range j {
				sum -= scaled[k] * c.lower[above+k]
			}
			scaled[j] = sum
			c.lower[row+j] = sum * c.inversePivot[j]
			pivot -= sum * c.lower[row+j]
		}
		if !(pivot > singular*e.information[row+i]) {
			return false
		}
		c.inversePivot[i] = 1 / pivot
	}
	return true
}

// solve sets x to the information's inverse times b, and returns bᵀ·x.
func (c *cholesky) solve(b, x *[MaxParams]float64) float64 {
	var product float64
	row := 0
	for i := range c.n {
		sum := b[i]
		for j := range i {
			sum -= c.lower[row+j] * x[j]
		}
		x[i] = sum
		product += sum * sum * c.inversePivot[i]
		row += i + 1
	}
	for i := range c.n {
		x[i] *= c.inversePivot[i]
	}
	for i := c.n - 1; i > 0; i-- {
		row -= i + 1
		for j := range i {
			x[j] -= c.lower[row+j] * x[i]
		}
	}
	return product
}

func (c *cholesky) invert(dst []float64) {
	if c.n == 3 {
		a, b, d := -c.lower[1], c.lower[1]*c.lower[4]-c.lower[3], -c.lower[4] // L's inverse, below the diagonal
		p, q, r := c.inversePivot[0], c.inversePivot[1], c.inversePivot[2]
		xy := a*q + b*d*r
		copy(dst, []float64{p + a*a*q + b*b*r, xy, b * r, xy, q + d*d*r, d * r, b * r, d * r, r})
		return
	}
	for i := range c.n {
		var unit, column [MaxParams]float64
		unit[i] = 1
		c.solve(&unit, &column)
		for j := i; j < c.n; j++ {
			dst[i*c.n+j], dst[j*c.n+i] = column[j], column[j]
		}
	}
}
