"""The SELECTs whose results `cdl-ls import` and `cdl-ls orders` read, and a script that saves them all."""

from __future__ import annotations

from dataclasses import dataclass

# Letters that no single code page has together. The script saves them, to show whether the client loses any.
CHARACTER_TEST = "é€жλ色"

# The trail stops the walk where Connectors lead in a circle.
_MODELS = """\
WITH links AS (
  SELECT DISTINCT devl_project_id, reference_id
  FROM cz_ps_nodes
  WHERE reference_id IS NOT NULL AND ps_node_type IN (263, 264, 436) AND deleted_flag = '0'
), reached (id, trail) AS (
  SELECT devl_project_id, CAST('/' || devl_project_id || '/' AS VARCHAR(4000))
  FROM cz_devl_projects
  WHERE devl_project_id = {model}
  UNION ALL
  SELECT l.reference_id, CAST(r.trail || l.reference_id || '/' AS VARCHAR(4000))
  FROM reached r JOIN links l ON l.devl_project_id = r.id
  WHERE r.trail NOT LIKE '%/' || l.reference_id || '/%'
)"""

_OURS = "devl_project_id IN (SELECT id FROM reached) AND deleted_flag = '0'"
_RULES = f"rule_id IN (SELECT rule_id FROM cz_rules WHERE {_OURS}) AND deleted_flag = '0'"
_DATES = """TO_CHAR(effective_from, 'YYYY-MM-DD HH24:MI:SS') AS effective_from,
  TO_CHAR(effective_until, 'YYYY-MM-DD HH24:MI:SS') AS effective_until"""
# Oracle holds the class_seq of a deleted rule against a new one too.
_ENGINE = """, config_engine_type,
  (SELECT MAX(r.class_seq) FROM cz_rules r WHERE r.devl_project_id = p.devl_project_id) AS last_class_seq"""

_QUERIES = {
    "models": """
SELECT devl_project_id, name, desc_text{engine}
FROM cz_devl_projects p
WHERE {ours}
ORDER BY devl_project_id""",
    "nodes": """
SELECT ps_node_id, parent_id, devl_project_id, name, ps_node_type, feature_type, tree_seq, minimum, maximum,
  minimum_selected, maximum_selected, initial_num_value, reference_id, persistent_node_id, bom_required_flag,
  decimal_qty_flag, counted_options_flag, virtual_flag, instantiable_flag, initial_value, intl_text_id,
  effectivity_set_id, effective_usage_mask,
  {dates}
FROM cz_ps_nodes
WHERE {ours}
ORDER BY devl_project_id, ps_node_id""",
    "properties": """, nodes AS (
  SELECT ps_node_id, item_id
  FROM cz_ps_nodes
  WHERE devl_project_id IN (SELECT id FROM reached) AND deleted_flag = '0'
), offers AS (
  SELECT n.ps_node_id, v.property_id, 1 AS priority, v.data_num_value AS number_value, v.data_value AS text_value
  FROM nodes n JOIN cz_ps_prop_vals v ON v.ps_node_id = n.ps_node_id AND v.deleted_flag = '0'
  UNION ALL
  SELECT n.ps_node_id, v.property_id, 2, v.property_num_value, v.property_value
  FROM nodes n JOIN cz_item_property_values v ON v.item_id = n.item_id AND v.deleted_flag = '0'
  UNION ALL
  SELECT n.ps_node_id, t.property_id, 3, NULL, NULL
  FROM nodes n
  JOIN cz_item_masters i ON i.item_id = n.item_id AND i.deleted_flag = '0'
  JOIN cz_item_type_properties t ON t.item_type_id = i.item_type_id AND t.deleted_flag = '0'
), ranked AS (
  SELECT o.ps_node_id, p.name, p.data_type,
    COALESCE(CAST(o.number_value AS VARCHAR(100)), o.text_value,
      CAST(p.def_num_value AS VARCHAR(100)), p.def_value) AS chosen,
    ROW_NUMBER() OVER (PARTITION BY o.ps_node_id, o.property_id ORDER BY o.priority) AS place
  FROM offers o JOIN cz_properties p ON p.property_id = o.property_id AND p.deleted_flag = '0'
)
SELECT r.ps_node_id, r.name AS property_name, r.data_type,
  CASE WHEN r.data_type = 8 THEN t.localized_str ELSE r.chosen END AS property_value
FROM ranked r
LEFT JOIN cz_localized_texts t
  ON t.intl_text_id = CASE WHEN r.data_type = 8 THEN CAST(r.chosen AS NUMERIC) END AND t.language = {language}
WHERE r.place = 1
ORDER BY r.ps_node_id, r.name""",
    "rules": """
SELECT rule_id, devl_project_id, name, rule_type, presentation_flag, disabled_flag, invalid_flag, orig_sys_ref{classes},
  rule_folder_id, seq_nbr, reason_id, reason_type, unsatisfied_msg_id, unsatisfied_msg_source,
  effectivity_set_id, effective_usage_mask,
  {dates},
  desc_text, LENGTH(notes) AS notes_length, notes, LENGTH(rule_text) AS text_length, rule_text
FROM cz_rules
WHERE {ours}
ORDER BY devl_project_id, rule_id""",
    "expression_nodes": """
SELECT rule_id, expr_node_id, expr_parent_id, seq_nbr, expr_type, template_id, param_index, argument_name, ps_node_id,
  model_ref_expl_id, relative_node_path, property_id, data_type, data_value, data_num_value, source_offset,
  source_length
FROM cz_expression_nodes
WHERE {rules} AND expr_type <> 208
ORDER BY rule_id, expr_node_id""",
    "property_names": """
SELECT property_id, name
FROM cz_properties
WHERE property_id IN (SELECT property_id FROM cz_expression_nodes WHERE {rules})
ORDER BY property_id""",
    "explosions": """
SELECT model_ref_expl_id, parent_expl_node_id, ps_node_type, referring_node_id, component_id
FROM cz_model_ref_expls
WHERE model_id IN (SELECT id FROM reached) AND deleted_flag = '0'
ORDER BY model_ref_expl_id""",
    "chart_features": """
SELECT rule_id, feature_id, model_ref_expl_id, feature_type
FROM cz_des_chart_features
WHERE {rules}
ORDER BY rule_id, feature_id, model_ref_expl_id""",
    "chart_cells": """
SELECT rule_id, primary_opt_id, secondary_opt_id, secondary_feature_id, secondary_feat_expl_id
FROM cz_des_chart_cells
WHERE {rules}
ORDER BY rule_id, primary_opt_id, secondary_feature_id, secondary_opt_id""",
    "folders": """
SELECT rule_folder_id, object_type, parent_rule_folder_id, devl_project_id, name, tree_seq
FROM cz_rule_folders
WHERE {ours} AND object_type IN ('RFL', 'RSQ')
ORDER BY rule_folder_id""",
    "texts": """
SELECT intl_text_id, language, localized_str
FROM cz_localized_texts
WHERE language = {language} AND intl_text_id IN (
  SELECT reason_id FROM cz_rules WHERE {ours}
  UNION SELECT unsatisfied_msg_id FROM cz_rules WHERE {ours}
  UNION SELECT intl_text_id FROM cz_ps_nodes WHERE {ours}
)
ORDER BY intl_text_id""",
    "effectivity_sets": """
SELECT effectivity_set_id,
  {dates}
FROM cz_effectivity_sets
WHERE deleted_flag = '0'
ORDER BY effectivity_set_id""",
    "usages": """
SELECT model_usage_id, name
FROM cz_model_usages
WHERE in_use = '1'
ORDER BY model_usage_id""",
    "operators": """
SELECT rule_id, name, template_token
FROM cz_rules
WHERE devl_project_id = 0 AND seeded_flag = '1' AND deleted_flag = '0'
ORDER BY rule_id""",
}

_ORDERS = """
SELECT h.config_hdr_id, h.config_rev_nbr, h.config_status, h.has_failures,
  TO_CHAR(h.effective_date, 'YYYY-MM-DD HH24:MI:SS') AS effective_date,
  i.config_item_id, i.parent_config_item_id, i.ps_node_id, i.ps_node_name, i.instance_nbr, i.item_num_val, i.item_val
FROM cz_config_hdrs h
JOIN cz_config_items i
  ON i.config_hdr_id = h.config_hdr_id AND i.config_rev_nbr = h.config_rev_nbr AND i.deleted_flag = '0'
WHERE h.component_id = {model} AND h.component_instance_type = 'R' AND h.deleted_flag = '0'
ORDER BY h.config_hdr_id, h.config_rev_nbr, i.config_item_id"""

# SQLcl and SQL*Plus each know some of these, and go on after one that they do not.
_SETTINGS = """\
SET ENCODING UTF-8
SET MARKUP CSV ON DELIMITER , QUOTE ON
SET SQLFORMAT CSV
SET DEFINE OFF
SET ECHO OFF
SET VERIFY OFF
SET TERMOUT OFF
SET HEADING ON
SET FEEDBACK ON
SET TAB OFF
SET PAGESIZE 50000
SET LINESIZE 32767
SET NUMWIDTH 40
SET LONG 2000000000
SET LONGCHUNKSIZE 32767
WHENEVER SQLERROR EXIT FAILURE ROLLBACK
ALTER SESSION SET NLS_NUMERIC_CHARACTERS = '.,';
ALTER SESSION SET NLS_DATE_FORMAT = 'YYYY-MM-DD HH24:MI:SS';
SET TRANSACTION READ ONLY;"""


@dataclass(frozen=True, slots=True)
class Selection:
    """Without a `model_id` the queries have a bind variable. `has_fce` is false before release 12.1."""

    model_id: int | None
    language: str = "US"
    has_fce: bool = True
    # Whether it is for the saved configurations, and not for the Model and its rules.
    is_for_orders: bool = False

    def selects(self) -> dict[str, str]:
        """By the name of each one's file, less `.csv`."""
        values = {
            "model": ":model_id" if self.model_id is None else self.model_id,
            "language": "'" + self.language.replace("'", "''") + "'",
            "engine": _ENGINE * self.has_fce,
            "classes": ",\n  rule_class, class_seq" * self.has_fce,
            "ours": _OURS,
            "rules": _RULES,
            "dates": _DATES,
        }
        queries = {"orders": _ORDERS} if self.is_for_orders else _QUERIES
        filled = {name: query.format(**values) for name, query in queries.items()}
        head = _MODELS.format(**values)
        return {name: head + query if "reached" in query else query.lstrip() for name, query in filled.items()}

    def listing(self) -> str:
        use = (
            "-- These queries only read. Run each one, and save its whole result, with the header, into one folder.\n"
            "-- `cdl-ls queries MODEL_ID --script FILE` writes a script that does all that.\n"
            "-- `cdl-ls queries --orders` gives another query, for the saved configurations.\n"
        )
        if self.is_for_orders:
            use = "-- This query only reads. Save its whole result, with the header, for `cdl-ls orders`.\n"
        parts = [f"{use}-- A Model is known by its devl_project_id, which is beside its name in CZ_DEVL_PROJECTS."]
        return "\n\n".join(parts + [f"-- Save as {name}.csv\n{sql};" for name, sql in self.selects().items()]) + "\n"

    def script(self) -> str:
        letters = "".join(f"\\{ord(letter):04X}" for letter in CHARACTER_TEST)
        test = {"characters": f"SELECT UNISTR('{letters}') AS character_test FROM dual"}
        selects, reader = (self.selects(), "orders") if self.is_for_orders else (test | self.selects(), "import")
        parts = [
            f"-- Saves all that `cdl-ls {reader}` needs of Model {self.model_id} in this folder. It only reads.\n"
            "-- Run it with @ in SQLcl, or in SQL*Plus 12.2 or later with NLS_LANG set to .AL32UTF8.",
            _SETTINGS,
            *(f"SPOOL {name}.csv\n{sql};\nSPOOL OFF" for name, sql in selects.items()),
            "ROLLBACK;\nEXIT",
        ]
        return "\n\n".join(parts) + "\n"
