"""A million rows in SQLite, PostgreSQL and MariaDB, and the plain dump of each to compare `map` with."""

import os
import sqlite3
import subprocess
import sys
from urllib.parse import urlsplit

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

# The same rows. MariaDB has no key on `text`, and needs the sizes of a decimal and the target of a foreign key.
MARIADB_SCRIPT = f"""
CREATE TABLE customer (id integer PRIMARY KEY, name text NOT NULL, email varchar(100) UNIQUE);
CREATE TABLE sale (
  id integer, line integer, customer integer REFERENCES customer (id), day date, amount numeric(8, 2),
  PRIMARY KEY (id, line));
INSERT INTO customer
  SELECT seq, concat('Customer ', seq), concat('c', seq, '@example.org') FROM seq_0_to_{CUSTOMERS - 1};
INSERT INTO sale
  SELECT seq DIV 4, seq % 4, seq * 997 % {CUSTOMERS}, '2025-03-14', seq % 9973 / 4 FROM seq_0_to_{SALES - 1};
ANALYZE TABLE customer, sale;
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


def mariadb() -> tuple[str, Command]:
    """The same, in the server that `stores/mariadb` has started."""
    url = os.environ["SHAPETRACE_TEST_MYSQL"]
    parts = urlsplit(url)
    login = ["--no-defaults", f"--host={parts.hostname}", f"--port={parts.port}", f"--user={parts.username}"]
    login += [f"--password={parts.password}", parts.path.lstrip("/")]
    subprocess.run(["mariadb", *login, "--execute", MARIADB_SCRIPT], check=True, capture_output=True)
    return url, ["mariadb-dump", *login, "--single-transaction"]
