MODULE Primes;

VAR n, count: INTEGER;

PROCEDURE IsPrime(n: INTEGER): BOOLEAN;
  VAR d: INTEGER;

  (* Sees the parameter n, which hides the module's. *)
  PROCEDURE Divides(d: INTEGER): BOOLEAN;
  BEGIN
    RETURN n MOD d = 0
  END Divides;

BEGIN
  d := 2;
  WHILE (d * d <= n) AND NOT Divides(d) DO Increment(d) END;
  RETURN d * d > n
END IsPrime;

PROCEDURE Increment(VAR x: INTEGER);
BEGIN
  x := x + 1
END Increment;

BEGIN
  count := 0;
  FOR n := 2 TO 100 DO
    IF IsPrime(n) THEN Increment(count) END
  END
END Primes.
