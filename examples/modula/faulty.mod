MODULE Faulty;

VAR total: REAL;

PROCEDURE Add(VAR sum: REAL; x: REAL);
  VAR done: BOOLEAN;
BEGIN
  sum := sum + 1
END Plus;

BEGIN
  Add(0.0, total);
  WHILE total DO done := NOT done END
END Faulty.
