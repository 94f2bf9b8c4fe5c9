rerun-incomplete: true
keep-going: true
nolock: true # pitcast holds a lock that a killed run does not leave behind
scheduler: greedy
max-checksum-file-size: 0 # each job's record has its own checksums
