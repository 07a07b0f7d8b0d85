! AUTO-07p links against these, but none of the problems here calls on them.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
