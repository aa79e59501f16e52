package lsq_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fusiond/fusiond/lsq"
)

type model func(x []float64, eq *lsq.Equations) bool

func (m model) Linearize(x []float64, eq *lsq.Equations) bool { return m(x, eq) }

// ranges is the model of a point in a plane, at the given distances from beacons.
func ranges(variance float64, beacons ...[3]float64) model {
	return func(x []float64, eq *lsq.Equations) bool {
		for _, b := range beacons {
			distance := math.Hypot(x[0]-b[0], x[1]-b[1])
			eq.Add([]float64{(x[0] - b[0]) / distance, (x[1] - b[1]) / distance}, b[2]-distance, variance)
		}
		return true
	}
}

func ExampleSolver() {
	var solver lsq.Solver
	x := []float64{1, 1}
	if err := solver.Fit(ranges(0.01, [3]float64{0, 0, 5}, [3]float64{6, 0, 5}, [3]float64{3, 9, 5}), x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", x)
	// Output: [3.000 4.000]
}

func TestLinearFitsAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= lsq.MaxParams; n++ {
		rows := n + 4
		a, b := mat.NewDense(rows, n, nil), mat.NewVecDense(rows, nil)
		a.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, a)
		for i := range rows {
			b.SetVec(i, 10*random.NormFloat64())
		}
		// Row i is scaled by i+1, and so is its standard deviation.
		linear := model(func(x []float64, eq *lsq.Equations) bool {
			for i := range rows {
				k := float64(i + 1)
				eq.Add(floats.ScaleTo(make([]float64, n), k, a.RawRowView(i)), k*(b.AtVec(i)-floats.Dot(a.RawRowView(i), x)), k*k)
			}
			return true
		})
		var solver lsq.Solver
		x, covariance := make([]float64, n), make([]float64, n*n)
		if err := solver.Fit(linear, x); err != nil {
			t.Fatal(err)
		}
		solver.Covariance(covariance)

		var want, residual mat.VecDense
		var inverse mat.Dense
		inverse.Mul(a.T(), a)
		if err := errors.Join(want.SolveVec(a, b), inverse.Inverse(&inverse)); err != nil {
			t.Fatal(err)
		}
		residual.MulVec(a, &want)
		residual.SubVec(&residual, b)
		got := append(append(x, covariance...), solver.Chi2(), solver.LogDetCovariance())
		all := append(append(want.RawVector().Data, inverse.RawMatrix().Data...), mat.Dot(&residual, &residual), math.Log(mat.Det(&inverse)))
		if !floats.EqualApprox(got, all, 1e-8) {
			t.Errorf("%d parameters: got %v, want %v", n, got, all)
		}
	}
}

func TestHardStartsConverge(t *testing.T) {
	for name, c := range map[string]struct {
		model       model
		start, want []float64
	}{
		"Rosenbrock's valley": {func(x []float64, eq *lsq.Equations) bool {
			eq.Add([]float64{-2 * x[0], 1}, x[0]*x[0]-x[1], 1e-8)
			eq.Add([]float64{1, 0}, 1-x[0], 1e-4)
			return true
		}, []float64{-1.2, 1}, []float64{1, 1}},
		"full steps diverge": {func(x []float64, eq *lsq.Equations) bool {
			eq.Add([]float64{1 / (1 + x[0]*x[0])}, -math.Atan(x[0]), 1e-6)
			return true
		}, []float64{3}, []float64{0}},
		"a full step leaves the domain": {func(x []float64, eq *lsq.Equations) bool {
			eq.Add([]float64{1 / x[0]}, -math.Log(x[0]), 1e-6)
			return x[0] > 0
		}, []float64{10}, []float64{1}},
	} {
		if err := new(lsq.Solver).Fit(c.model, c.start); err != nil || !floats.EqualApprox(c.start, c.want, 1e-4) {
			t.Errorf("%s: got %v, %v; want %v", name, c.start, err, c.want)
		}
	}
}

func TestVerdicts(t *testing.T) {
	beacon := [3]float64{0, 0, 5}
	for _, c := range []struct {
		model model
		start []float64
		want  error
	}{
		{ranges(1, beacon, beacon), []float64{3, 3}, lsq.ErrUnobservable},
		{ranges(1, beacon), []float64{math.NaN(), 3}, lsq.ErrBadStart},
		{ranges(1, beacon), nil, lsq.ErrSize},
		{ranges(1, beacon), make([]float64, lsq.MaxParams+1), lsq.ErrSize},
		{func(x []float64, eq *lsq.Equations) bool { // The minimum is at infinity.
			eq.Add([]float64{-math.Exp(-x[0])}, -math.Exp(-x[0]), 1e-100)
			return true
		}, []float64{0}, lsq.ErrNoConvergence},
	} {
		if err := new(lsq.Solver).Fit(c.model, c.start); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
	apart := ranges(1, beacon, [3]float64{0, 0, 15}, [3]float64{5, 5, 5}) // The best χ² is 50.
	for limit, want := range map[float64]error{45: lsq.ErrPoorFit, 55: nil} {
		if err := (&lsq.Solver{MaxChi2: limit}).Fit(apart, []float64{9, 2}); !errors.Is(err, want) {
			t.Errorf("with a limit of %v got %v, want %v", limit, err, want)
		}
	}
}

func TestClosedFormStarts(t *testing.T) {
	east := lsq.Line{Direction: [3]float64{1, 0, 0}}
	if a, b, err := lsq.Intersect(east, lsq.Line{From: [3]float64{10, -4, 1}, Direction: [3]float64{-0.6, 0.8, 0}}); err != nil || math.Abs(a-7)+math.Abs(b-5) > 1e-12 {
		t.Errorf("Intersect gave %v, %v, %v; want 7 and 5", a, b, err)
	}
	if _, _, err := lsq.Intersect(east, lsq.Line{From: [3]float64{0, 1, 0}, Direction: [3]float64{-1, 0, 0}}); !errors.Is(err, lsq.ErrUnobservable) {
		t.Errorf("parallel lines gave %v", err)
	}
	for radius, want := range map[float64][2]float64{5: {6, 14}, 2: {10, 10}} {
		if enter, leave := lsq.Pierce(east, [3]float64{10, 3, 0}, radius); [2]float64{enter, leave} != want {
			t.Errorf("Pierce with radius %v gave %v and %v, want %v", radius, enter, leave, want)
		}
	}
}
