"""A record's replay as JSON."""

from dataclasses import asdict
from typing import Any

from ...analysis.record.replaying import Replay
from ...analysis.record.results import Difference
from ..text.replay import as_quoted
from .run import FORMAT, cautions_data


def replay_data(replay: Replay, quoted: str | None = None) -> dict[str, Any]:
    replay = as_quoted(replay, quoted)
    results, standing, signature = replay.results, replay.standing, replay.signature

    def difference(each: Difference) -> dict[str, Any]:
        return {key: getattr(each, key) for key in ("name", "period", "recorded", "replayed")}

    return {
        "format": FORMAT,
        "kind": "record",
        "holds": replay.holds and quoted in (None, replay.digest),
        "digest": replay.digest,
        "methodology": results and results.methodology,
        "standing": standing
        and {
            "kind": standing.kind,
            "files": list(standing.files),
            "release": standing.release,
            "effects": None if standing.effects is None else list(map(difference, standing.effects)),
        },
        "overrides": replay.manifest and replay.manifest.overrides,
        "verdict": results and results.verdict,
        "results": results and {name: each.model_dump() for name, each in results.results.items()},
        "edits": list(map(asdict, replay.edits)),
        "differences": list(map(difference, replay.differences)),
        "problems": [{"code": each.code, "message": each.message} for each in replay.problems],
        "cautions": cautions_data(replay.cautions),
        "made_by": replay.manifest and replay.manifest.made_by,
        "recorded": replay.recorded and replay.recorded.model_dump(include={"verdict", "results"}),
        "corrections": [
            {
                "name": each.correction.name,
                "release": each.correction.release,
                "message": each.correction.description,
                "file": each.entry,
                "text": each.text,
            }
            for each in replay.corrections
        ],
        "signature": signature
        and {
            "valid": bool(signature.fingerprint),
            "fingerprint": signature.fingerprint,
            "signer": signature.signer and signature.signer.name,
        },
    }
