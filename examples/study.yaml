# yaml-language-server: $schema=../docs/study.schema.json
# Run it with: paramark study study.yaml
format: 1
limits: { seconds: 60, memory: 2048 }

runs:
  # Twelve exact numbers.
  - models: link.prism
    propertiesFile: link.props
    pick: [delivery, sends]
    constants: { TRIES: "1:3", loss: [0.1, 1/3] }

  # One region query, cut into four runs.
  - models: tennis.prism
    properties: 'P>=0.75 [ F "won" ]'
    parameters: { calm: "0:1", tense: "0:1" }
    cut: { calm: 2, tense: 2 }
    options: [--precision, 0.005]

slurm:
  options: [--nice]
