! The Hodgkin-Huxley system for AUTO-07p, with its exact Jacobian. par(1) is I.

! The rates at which the gates m, h and n open and close, and their derivatives by the voltage.
subroutine gates(v, opening, closing, d_opening, d_closing)
  implicit none
  double precision, intent(in) :: v
  double precision, dimension(3), intent(out) :: opening, closing, d_opening, d_closing

  call ramp((v + 40)/10, 1d0, opening(1), d_opening(1))
  opening(2) = 0.07d0*exp(-(v + 65)/20)
  d_opening(2) = -opening(2)/20
  call ramp((v + 55)/10, 0.1d0, opening(3), d_opening(3))
  closing = [4*exp(-(v + 65)/18), 1/(1 + exp(-(v + 35)/10)), 0.125d0*exp(-(v + 65)/80)]
  d_closing = [-closing(1)/18, closing(2)*(1 - closing(2))/10, -closing(3)/80]
contains
  ! scale*x/(1 - exp(-x)), which is 0/0 at x = 0.
  subroutine ramp(x, scale, rate, slope)
    double precision, intent(in) :: x, scale
    double precision, intent(out) :: rate, slope
    double precision :: decay

    if (abs(x) < 1d-3) then
      rate = scale*(1 + x/2 + x*x/12)
      slope = scale*(0.5d0 + x/6)/10
    else
      decay = exp(-x)
      rate = scale*x/(1 - decay)
      slope = (scale - rate*decay)/(1 - decay)/10
    end if
  end subroutine
end subroutine

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, m, h, n
  double precision, dimension(3) :: opening, closing, d_opening, d_closing
  integer :: i

  v = u(1)
  m = u(2)
  h = u(3)
  n = u(4)
  call gates(v, opening, closing, d_opening, d_closing)
  f(1) = par(1) - 120*m**3*h*(v - 50) - 36*n**4*(v + 77) - 0.3d0*(v + 54.387d0)
  f(2:4) = opening*(1 - u(2:4)) - closing*u(2:4)
  if (ijac == 0) return
  dfdu = 0
  dfdu(1, :) = [-120*m**3*h - 36*n**4 - 0.3d0, -360*m*m*h*(v - 50), -120*m**3*(v - 50), -144*n**3*(v + 77)]
  dfdu(2:4, 1) = d_opening*(1 - u(2:4)) - d_closing*u(2:4)
  do i = 1, 3
    dfdu(i + 1, i + 1) = -opening(i) - closing(i)
  end do
  if (ijac == 1) return
  dfdp(:, 1) = [1, 0, 0, 0]
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  double precision, dimension(3) :: opening, closing, d_opening, d_closing

  u(1) = -64
  call gates(u(1), opening, closing, d_opening, d_closing)
  u(2:4) = opening/(opening + closing)
  par(1) = 120*u(2)**3*u(3)*(u(1) - 50) + 36*u(4)**4*(u(1) + 77) + 0.3d0*(u(1) + 54.387d0)
end subroutine
