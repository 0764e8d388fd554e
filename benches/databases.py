"""A million rows in SQLite and in PostgreSQL, and the plain dump of each to compare `map` with."""

import os
import sqlite3
import subprocess
import sys

from measure import Command
from stores import WORK

CUSTOMERS, SALES = 200_000, 800_000
# A triple for each row's class, for each of its values, and for each foreign key.
TRIPLES = 4 * CUSTOMERS + 7 * SALES

SCRIPT = f"""
DROP TABLE IF EXISTS sale;
DROP TABLE IF EXISTS customer;
CREATE TABLE customer (id integer PRIMARY KEY, name text NOT NULL, email text UNIQUE);
CREATE TABLE sale (
  id integer, line integer, customer integer REFERENCES customer, day date, amount numeric, PRIMARY KEY (id, line));
INSERT INTO customer
  WITH RECURSIVE up(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM up WHERE n + 1 < {CUSTOMERS})
  SELECT n, 'Customer ' || n, 'c' || n || '@example.org' FROM up;
INSERT INTO sale
  WITH RECURSIVE up(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM up WHERE n + 1 < {SALES})
  SELECT n / 4, n % 4, n * 997 % {CUSTOMERS}, '2025-03-14', n % 9973 / 4.0 FROM up;
ANALYZE;
"""

DUMP = """import csv, sqlite3, sys
for table in 'customer', 'sale':
    csv.writer(sys.stdout).writerows(sqlite3.connect(sys.argv[1]).execute('SELECT * FROM ' + table))"""


def sqlite() -> tuple[str, Command]:
    """The database's URL, and a command that dumps it."""
    path = WORK / "sales.db"
    sqlite3.connect(path).executescript(SCRIPT).connection.close()
    return f"sqlite:{path}", [sys.executable, "-c", DUMP, path]


def postgres() -> tuple[str, Command]:
    """The same, in the server that `stores/postgres` has started."""
    url = os.environ["SHAPETRACE_TEST_POSTGRES"]
    subprocess.run(["psql", "--command", SCRIPT, url], check=True, capture_output=True)
    return url, ["pg_dump", url]
