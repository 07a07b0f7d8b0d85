! The system of predator_prey.f90 in the logarithms of its states, as an experienced user would write it.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, b

  x = exp(u(1))
  y = exp(u(2))
  b = par(1)
  f = [-x*x + (1 - b)*x - y + b, 0.75d0*x - 0.25d0*b]
  if (ijac == 0) return
  dfdu(1, :) = [x*(1 - b - 2*x), -y]
  dfdu(2, :) = [0.75d0*x, 0d0]
  if (ijac == 1) return
  dfdp(:, 1) = [1 - x, -0.25d0]
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.3d0
  u = log([0.1d0, 0.36d0])
end subroutine
