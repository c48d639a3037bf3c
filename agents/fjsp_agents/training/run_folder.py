"""The files of a training run, which stay in step with each other whenever the run is interrupted."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from fjsp_agents.policies.policy import NetworkPolicy
from fjsp_agents.policies.policy_file import POLICY_FILE, policy_document, read_policy, trained_steps, write_policy
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.training.settings import TrainingSettings
from fjsp_gym import InputError
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.files import free_name, read_text, replacing, write_text
from fjsp_gym.problem.errors import note

if TYPE_CHECKING:
    from fjsp_agents.training.learners import Learner

SETTINGS_FILE = "settings.yaml"
_SETTINGS_HEADER = "# To repeat this run: fjsp train --config settings.yaml -o ANOTHER_FOLDER\n"


class RunFolder:
    """Saves a learner's settings, checkpoints and policy. Make it before the learner trains on."""

    def __init__(self, path: Path, settings: TrainingSettings, learner: "Learner") -> None:
        self._path = path
        self._settings = settings
        self._learner = learner
        self._is_policy_unedited = self._holds_the_checkpoints_policy()

    def _holds_the_checkpoints_policy(self) -> bool:
        with suppress(InputError):
            stored = read_policy(self._path / POLICY_FILE, "stored")
            return policy_document(stored) == policy_document(self._learner.policy())
        return False

    def has_current_policy(self) -> bool:
        """An earlier release could be interrupted after its last checkpoint, and leave the policy of the one before."""
        path = self._path / POLICY_FILE
        return path.exists() and trained_steps(path) in (None, self._learner.steps)

    def save_settings(self) -> None:
        """The values of the old file are all in the settings, so it is kept only if someone has written in it."""
        import yaml

        def text_of(document: object) -> str:
            return _SETTINGS_HEADER + yaml.safe_dump(document, sort_keys=False, allow_unicode=True)

        path = self._path / SETTINGS_FILE
        if path.is_file() and (old := read_text(path)) != text_of(yaml.safe_load(old)):
            with replacing(copy := free_name(path, "outdated")) as draft:
                shutil.copy2(path, draft)
            note(f"{path} was edited, so the old file is kept as {copy.name}")
        write_text(path, text_of(self._settings.document()))

    def save_checkpoint(self) -> None:
        policy = self._learner.policy()  # first, since it refuses weights that have diverged
        with self._files(self._learner.checkpoint_file).replacing() as drafts:
            self._learner.save(drafts)
            self._write_policy(drafts, policy)

    def save_policy(self, policy: NetworkPolicy | RowScorer) -> None:
        with self._files(POLICY_FILE).replacing() as drafts:
            self._write_policy(drafts, policy)

    def _files(self, source: str) -> FileSet:
        return FileSet(self._path, "training", source=source, is_unedited=lambda _: self._is_policy_unedited)

    def _write_policy(self, folder: Path, policy: NetworkPolicy | RowScorer) -> None:
        write_policy(folder / POLICY_FILE, policy, self._settings.document() | {"steps": self._learner.steps})
