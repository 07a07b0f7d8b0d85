! The Rosenzweig-MacArthur system at c = 1, delta = 1/4, for AUTO-07p, with its exact Jacobian.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, b, prey, predator

  x = u(1)
  y = u(2)
  b = par(1)
  prey = -x*x + (1 - b)*x - y + b
  predator = 0.75d0*x - 0.25d0*b
  f = [x*prey, y*predator]
  if (ijac == 0) return
  dfdu(1, :) = [prey + x*(1 - b - 2*x), -x]
  dfdu(2, :) = [0.75d0*y, predator]
  if (ijac == 1) return
  dfdp(:, 1) = [x*(1 - x), -0.25d0*y]
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.3d0
  u = [0.1d0, 0.36d0]
end subroutine
