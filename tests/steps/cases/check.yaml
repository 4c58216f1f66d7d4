- name: a limit in the wrong kind of unit
  files: {in.csv: "a,gap_arcsec\n1,2\n"}
  steps: [{type: read, path: in.csv}, {type: check, columns: {gap_arcsec: 2 cm}}]
  error: unknown-unit
- name: a limit in another unit
  files: {in.csv: "a,gap_arcsec\n1,-2\n"}
  steps: [{type: read, path: in.csv}, {type: check, columns: {gap_arcsec: 1999 mas}}]
  error: check-failed
  says: "row 2: -2 arcsec"
