! The Morris-Lecar system for AUTO-07p, with its exact Jacobian. par(1) is I, and par(2) is phi.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, w, calcium, minf, z, potassium, winf, rate

  v = u(1)
  w = u(2)
  calcium = tanh((v + 1.2d0)/18)
  minf = (1 + calcium)/2
  z = (v - 12)/17.4d0
  potassium = tanh(z)
  winf = (1 + potassium)/2
  rate = par(2)*cosh(z/2)
  f = [(par(1) - 4*minf*(v - 120) - 8*w*(v + 84) - 2*(v + 60))/20, rate*(winf - w)]
  if (ijac == 0) return
  dfdu(1, :) = [-((1 - calcium**2)*(v - 120)/9 + 4*minf + 8*w + 2)/20, -0.4d0*(v + 84)]
  dfdu(2, :) = [(rate*(1 - potassium**2) + par(2)*sinh(z/2)*(winf - w))/34.8d0, -rate]
  if (ijac == 1) return
  dfdp(:, 1) = [0.05d0, 0d0]
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  u = [0d0, (1 + tanh(-12/17.4d0))/2]
  par(1) = 120 + 672*u(2) - 240*(1 + tanh(1.2d0/18))
end subroutine
