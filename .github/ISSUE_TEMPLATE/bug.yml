name: Bug report
description: Something does not work
labels: [bug]
body:
  - type: markdown
    attributes:
      value: >
        **Do not paste keys or datasets.** This report is public, and a network key, PSKc, PSKd or dataset lets anyone
        in range join your network. The files in `/var/lib/wpand` hold them too, so leave those out. Report a
        vulnerability privately, from this repository's Security tab.
  - type: textarea
    id: what
    attributes:
      label: What happened
      description: What you did, what you expected, and what you got.
    validations:
      required: true
  - type: textarea
    id: doctor
    attributes:
      label: The output of `wpanctl doctor`
      description: Run it on the affected machine, while the fault lasts if you can.
      render: text
    validations:
      required: true
  - type: input
    id: version
    attributes:
      label: The output of `wpand --version`
    validations:
      required: true
  - type: textarea
    id: radio
    attributes:
      label: The radio
      description: The board, its firmware, and how it is connected.
  - type: textarea
    id: log
    attributes:
      label: The log
      description: From `journalctl -u wpand@wpan0`, or from `wpand -d`.
      render: text
  - type: checkboxes
    id: secrets
    attributes:
      label: Before you send it
      options:
        - label: This report holds no network key, PSKc, PSKd, dataset or state file.
          required: true
